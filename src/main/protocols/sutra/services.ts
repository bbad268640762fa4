/** A service's types, each as `Field type, …` in wire order, and its members as `[id, name, payload, reply]`. */
export interface ServiceTable {
  types: Record<string, string>;
  /** A reply of `null` marks a one-way request. */
  requests: [id: number, name: string, payload: string, reply: string | null][];
  events: [id: number, name: string, payload: string][];
}

const SHELL_TYPES = {
  ShellSession: 'SessionID uint32',
  ShellOutputEvent: 'SessionID uint32, Data []byte',
  ShellExitEvent: 'SessionID uint32, ExitCode int',
};

/** What both layouts of distro share. `prefix` is the field that the earlier one puts first. */
function distro(prefix: string, types: ServiceTable['types'], requests: ServiceTable['requests']): ServiceTable {
  return {
    types: {
      ...types,
      ...SHELL_TYPES,
      RunRequest: `${prefix}Command string, Workdir string, Bind string, Env string, Input []byte`,
      RunResult: 'Stdout []byte, Stderr []byte, ExitCode int',
      ShellOpenRequest: `${prefix}Workdir string, Bind string, Env string, Rows int, Cols int`,
      ShellInputRequest: 'SessionID uint32, Data []byte',
      ShellResizeRequest: 'SessionID uint32, Rows int, Cols int',
      ShellCloseRequest: 'SessionID uint32',
    },
    requests: [
      ...requests,
      [0x0203, 'Run', 'RunRequest', 'RunResult'],
      [0x0205, 'ShellOpen', 'ShellOpenRequest', 'ShellSession'],
      [0x0206, 'ShellInput', 'ShellInputRequest', null],
      [0x0207, 'ShellResize', 'ShellResizeRequest', null],
      [0x0208, 'ShellClose', 'ShellCloseRequest', null],
    ],
    events: [
      [0x0301, 'ShellOutput', 'ShellOutputEvent'],
      [0x0302, 'ShellExit', 'ShellExitEvent'],
    ],
  };
}

const POSITION = 'WindowID uint32, X int, Y int';
const SURFACE = 'ShmKey string, Width int, Height int, Stride int';
const SHORTCUT = 'ShortcutID uint32, WindowID uint32, Scope uint32, Key int, Rune rune, Modifiers uint8';

/** The v1 services of avyos, by the last part of their names. */
export const SERVICES: Readonly<Record<string, ServiceTable>> = {
  service: {
    types: {
      ServiceNameRequest: 'Name string',
      ServiceStatus:
        'Name string, Description string, Type string, Restart string, Running bool, Started bool, Failed bool, PID int',
      ServiceStatusList: 'Items []ServiceStatus',
    },
    requests: [
      [0x0110, 'StartService', 'ServiceNameRequest', 'Empty'],
      [0x0111, 'StopService', 'ServiceNameRequest', 'Empty'],
      [0x0112, 'RestartService', 'ServiceNameRequest', 'Empty'],
      [0x0113, 'GetStatus', 'ServiceNameRequest', 'ServiceStatus'],
      [0x0114, 'ListServices', 'Empty', 'ServiceStatusList'],
      [0x0115, 'SystemPoweroff', 'Empty', 'Empty'],
      [0x0116, 'SystemReboot', 'Empty', 'Empty'],
    ],
    events: [],
  },
  settings: {
    types: {
      KeyRequest: 'Key string',
      GetResponse: 'Value string',
      SetRequest: 'Key string, Value string',
      ListRequest: 'Prefix string',
      Entry: 'Key string, Value string',
      EntryList: 'Items []Entry',
      ChangedEvent: 'Key string, Value string',
    },
    requests: [
      [0x0201, 'RawGet', 'KeyRequest', 'GetResponse'],
      [0x0202, 'RawSet', 'SetRequest', 'Empty'],
      [0x0203, 'RawList', 'ListRequest', 'EntryList'],
    ],
    events: [[0x0301, 'SettingsChanged', 'ChangedEvent']],
  },
  login: {
    types: {
      SessionInfo: 'Username string, UID uint32, PID int, Active bool',
      SessionList: 'Sessions []SessionInfo',
    },
    // 0x0204, 0x0205 and 0x0303 are known only to upstream's hand-written client.
    requests: [
      [0x0201, 'Logout', 'Empty', 'Empty'],
      [0x0202, 'Lock', 'Empty', 'Empty'],
      [0x0203, 'GetSession', 'Empty', 'SessionInfo'],
      [0x0204, 'ListSessions', 'Empty', 'SessionList'],
      [0x0205, 'SwitchUser', 'Empty', 'Empty'],
    ],
    events: [
      [0x0301, 'SessionStarted', 'SessionInfo'],
      [0x0302, 'SessionEnded', 'Empty'],
      [0x0303, 'SessionListChanged', 'SessionList'],
    ],
  },
  uevent: {
    types: {
      DeviceInfo:
        'DevPath string, DevName string, Subsystem string, DevType string, Driver string, Major int, Minor int',
      DeviceList: 'Devices []DeviceInfo',
      TriggerRequest: 'Subsystem string',
      DeviceEvent:
        'Action string, Subsystem string, DevPath string, DevName string, DevType string, Major int, Minor int',
    },
    requests: [
      [0x0201, 'ListDevices', 'Empty', 'DeviceList'],
      [0x0202, 'GetDevice', 'DeviceInfo', 'DeviceInfo'],
      [0x0203, 'Trigger', 'TriggerRequest', 'Empty'],
    ],
    events: [
      [0x0301, 'DeviceAdded', 'DeviceEvent'],
      [0x0302, 'DeviceRemoved', 'DeviceEvent'],
      [0x0303, 'DeviceChanged', 'DeviceEvent'],
    ],
  },
  distro: distro('', { StatusResponse: 'Installed bool, Path string, Size int', InstallRequest: 'URL string' }, [
    [0x0201, 'Status', 'Empty', 'StatusResponse'],
    [0x0202, 'Install', 'InstallRequest', 'Empty'],
    [0x0204, 'Remove', 'Empty', 'Empty'],
  ]),
  'distro-multi': distro(
    'Distro string, ',
    {
      ListRequest: 'Available bool',
      DistroInfo: 'Name string, URL string, Version string, Path string, Size int',
      DistroList: 'Items []DistroInfo',
      PullRequest: 'Name string, URL string',
      RemoveRequest: 'Name string',
    },
    [
      [0x0201, 'List', 'ListRequest', 'DistroList'],
      [0x0202, 'Pull', 'PullRequest', 'Empty'],
      [0x0204, 'Remove', 'RemoveRequest', 'Empty'],
    ],
  ),
  dbg: {
    types: {
      ...SHELL_TYPES,
      AuthRequest: 'Username string, Password string',
      SessionInfo: 'Token string, Username string, UID uint32, GID uint32, Home string, Shell string',
      SessionToken: 'Token string',
      ExecRequest: 'Token string, Command string, Cwd string, TimeoutSec int32',
      ExecResult: 'ExitCode int, Stdout []byte, Stderr []byte, StdoutTruncated bool, StderrTruncated bool',
      ShellOpenRequest: 'Token string, Cwd string, Rows int, Cols int',
      ShellInputRequest: 'Token string, SessionID uint32, Data []byte',
      ShellResizeRequest: 'Token string, SessionID uint32, Rows int, Cols int',
      ShellCloseRequest: 'Token string, SessionID uint32',
      ReadFileRequest: 'Token string, Path string, Offset uint64, Size uint32',
      FileChunk: 'Data []byte, Eof bool',
      WriteFileRequest: 'Token string, Path string, Offset uint64, Data []byte, Truncate bool, Mode uint32',
      WriteFileResult: 'Written uint32',
    },
    requests: [
      [0x0601, 'Authenticate', 'AuthRequest', 'SessionInfo'],
      [0x0602, 'Logout', 'SessionToken', 'Empty'],
      [0x0610, 'RunCommand', 'ExecRequest', 'ExecResult'],
      [0x0611, 'RunShell', 'ExecRequest', 'ExecResult'],
      [0x0612, 'ShellOpen', 'ShellOpenRequest', 'ShellSession'],
      [0x0613, 'ShellInput', 'ShellInputRequest', null],
      [0x0614, 'ShellResize', 'ShellResizeRequest', null],
      [0x0615, 'ShellClose', 'ShellCloseRequest', null],
      [0x0620, 'ReadFile', 'ReadFileRequest', 'FileChunk'],
      [0x0621, 'WriteFile', 'WriteFileRequest', 'WriteFileResult'],
    ],
    events: [
      [0x0630, 'ShellOutput', 'ShellOutputEvent'],
      [0x0631, 'ShellExit', 'ShellExitEvent'],
    ],
  },
  display: {
    types: {
      CreateWindowRequest: SURFACE,
      DestroyWindowRequest: 'WindowID uint32',
      SetTitleRequest: 'WindowID uint32, Title string',
      DamageRequest: `${POSITION}, Width int, Height int`,
      ResizeRequest: `WindowID uint32, ${SURFACE}`,
      MoveRequest: POSITION,
      CreateLayerRequest: `Layer uint32, Anchor uint32, Exclusive int, OpaqueHint bool, ${SURFACE}`,
      CreatePopupRequest: `ParentID uint32, X int, Y int, ${SURFACE}`,
      SetWindowStateRequest: 'WindowID uint32, Action uint32',
      RegisterSessionRequest: 'SessionID uint32, UID uint32',
      SetActiveSessionRequest: 'SessionID uint32',
      RegisterShortcutRequest: SHORTCUT,
      UnregisterShortcutRequest: 'ShortcutID uint32',
      WindowCreatedEvent: POSITION,
      ConfigureEvent: 'WindowID uint32, Width int, Height int',
      CloseEvent: 'WindowID uint32',
      PointerEnterEvent: POSITION,
      PointerLeaveEvent: 'WindowID uint32',
      PointerMotionEvent: POSITION,
      PointerButtonEvent: 'WindowID uint32, Button int, Pressed bool',
      KeyEvent: 'WindowID uint32, Key int, Char rune, Pressed bool',
      FocusEvent: 'WindowID uint32, Focused bool',
      MovedEvent: POSITION,
      WindowListItem: 'ID uint32, Flags uint32, Title string',
      WindowListEvent: 'Windows []WindowListItem',
      ActiveSessionEvent: 'SessionID uint32',
      ShortcutEvent: SHORTCUT,
    },
    requests: [
      [0x0201, 'CreateWindow', 'CreateWindowRequest', 'WindowCreatedEvent'],
      [0x0202, 'DestroyWindow', 'DestroyWindowRequest', 'Empty'],
      [0x0203, 'SetTitle', 'SetTitleRequest', 'Empty'],
      [0x0204, 'Damage', 'DamageRequest', 'Empty'],
      [0x0205, 'Resize', 'ResizeRequest', 'Empty'],
      [0x0206, 'Move', 'MoveRequest', 'Empty'],
      [0x0207, 'CreateLayer', 'CreateLayerRequest', 'WindowCreatedEvent'],
      [0x0208, 'CreatePopup', 'CreatePopupRequest', 'WindowCreatedEvent'],
      [0x0209, 'ListWindows', 'Empty', 'WindowListEvent'],
      [0x020a, 'SetWindowState', 'SetWindowStateRequest', 'Empty'],
      [0x020b, 'RegisterSession', 'RegisterSessionRequest', 'Empty'],
      [0x020c, 'SetActiveSession', 'SetActiveSessionRequest', 'Empty'],
      [0x020d, 'GetActiveSession', 'Empty', 'ActiveSessionEvent'],
      [0x020e, 'RegisterShortcut', 'RegisterShortcutRequest', 'Empty'],
      [0x020f, 'UnregisterShortcut', 'UnregisterShortcutRequest', 'Empty'],
    ],
    events: [
      [0x0301, 'WindowCreated', 'WindowCreatedEvent'],
      [0x0302, 'Configure', 'ConfigureEvent'],
      [0x0303, 'Close', 'CloseEvent'],
      [0x0304, 'PointerEnter', 'PointerEnterEvent'],
      [0x0305, 'PointerLeave', 'PointerLeaveEvent'],
      [0x0306, 'PointerMotion', 'PointerMotionEvent'],
      [0x0307, 'PointerButton', 'PointerButtonEvent'],
      [0x0308, 'Key', 'KeyEvent'],
      [0x0309, 'Focus', 'FocusEvent'],
      [0x030a, 'Moved', 'MovedEvent'],
      [0x030b, 'WindowList', 'WindowListEvent'],
      [0x030c, 'SessionActivated', 'ActiveSessionEvent'],
      [0x030d, 'SessionSuspended', 'ActiveSessionEvent'],
      [0x030e, 'SessionResumed', 'ActiveSessionEvent'],
      [0x030f, 'Shortcut', 'ShortcutEvent'],
    ],
  },
};
