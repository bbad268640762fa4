/**
 * One avyos service. A type lists its fields as `A B type, C type`, a request is `IN > OUT` with either side
 * optional, and an event is its payload's type.
 */
export interface ServiceOutline {
  readonly object: string;
  readonly types: Readonly<Record<string, string>>;
  readonly requests: Readonly<Record<string, string>>;
  readonly events: Readonly<Record<string, string>>;
}

/** The services of avyos that speak Sutra v2, by their names after `dev.avyos.`. */
export const SERVICES: Readonly<Record<string, ServiceOutline>> = {
  dbg: {
    object: 'Dbg',
    types: {
      AuthRequest: 'Password Username string',
      ExecRequest: 'Command Cwd Token string, TimeoutSec int32',
      ExecResult: 'ExitCode int32, Stderr Stdout []byte, StderrTruncated StdoutTruncated bool',
      FileChunk: 'Data []byte, Eof bool',
      ReadFileRequest: 'Offset uint64, Path Token string, Size uint32',
      SessionInfo: 'GID UID uint32, Home Shell Token Username string',
      SessionToken: 'Token string',
      ShellCloseRequest: 'SessionID uint32, Token string',
      ShellExitEvent: 'ExitCode int32, SessionID uint32',
      ShellInputRequest: 'Data []byte, SessionID uint32, Token string',
      ShellOpenRequest: 'Cols Rows int32, Cwd Token string',
      ShellOutputEvent: 'Data []byte, SessionID uint32',
      ShellResizeRequest: 'Cols Rows int32, SessionID uint32, Token string',
      ShellSession: 'SessionID uint32',
      WriteFileRequest: 'Data []byte, Mode uint32, Offset uint64, Path Token string, Truncate bool',
      WriteFileResult: 'Written uint32',
    },
    requests: {
      Authenticate: 'AuthRequest > SessionInfo',
      Logout: 'SessionToken',
      ReadFile: 'ReadFileRequest > FileChunk',
      RunCommand: 'ExecRequest > ExecResult',
      RunShell: 'ExecRequest > ExecResult',
      ShellClose: 'ShellCloseRequest',
      ShellInput: 'ShellInputRequest',
      ShellOpen: 'ShellOpenRequest > ShellSession',
      ShellResize: 'ShellResizeRequest',
      WriteFile: 'WriteFileRequest > WriteFileResult',
    },
    events: { ShellExit: 'ShellExitEvent', ShellOutput: 'ShellOutputEvent' },
  },
  desktop: {
    object: 'Desktop',
    types: {
      DamageRect: 'H W X Y uint32',
      NotificationRequest: 'AppId AppName Icon Message Title string',
      WindowBufferRequest: 'BufferPath string, Height ScaleMilli Width WindowId uint32',
      WindowCreateRequest:
        'Accent Height MinHeight MinWidth ScaleMilli Width uint32, AppId AppName BufferPath Icon Status Subtitle Title string',
      WindowCreateResponse: 'WindowId uint32',
      WindowCursorRequest: 'Shape WindowId uint32',
      WindowInputEvent: 'Payload []byte, WindowId uint32',
      WindowPresentRequest: 'BufferPath string, DamageRects []DamageRect, WindowId uint32',
      WindowRequest: 'WindowId uint32',
      WindowResizeEvent: 'Height Width WindowId uint32',
      WindowStateRequest: 'Status Subtitle Title string, WindowId uint32',
    },
    requests: {
      CreateWindow: 'WindowCreateRequest > WindowCreateResponse',
      DestroyWindow: 'WindowRequest',
      PresentWindow: 'WindowPresentRequest',
      SendNotification: 'NotificationRequest',
      UpdateCursor: 'WindowCursorRequest',
      UpdateWindowBuffer: 'WindowBufferRequest',
      UpdateWindowState: 'WindowStateRequest',
    },
    events: { CloseRequested: 'WindowRequest', Input: 'WindowInputEvent', Resize: 'WindowResizeEvent' },
  },
  distro: {
    object: 'Distro',
    types: {
      InstallRequest: 'URL string',
      RunRequest: 'Bind Command Env Workdir string, Input []byte',
      RunResult: 'ExitCode int32, Stderr Stdout []byte',
      ShellCloseRequest: 'SessionID uint32',
      ShellExitEvent: 'ExitCode int32, SessionID uint32',
      ShellInputRequest: 'Data []byte, SessionID uint32',
      ShellOpenRequest: 'Bind Env Workdir string, Cols Rows int32',
      ShellOutputEvent: 'Data []byte, SessionID uint32',
      ShellResizeRequest: 'Cols Rows int32, SessionID uint32',
      ShellSession: 'SessionID uint32',
      StatusResponse: 'Installed bool, Path string, Size int64',
    },
    requests: {
      Install: 'InstallRequest',
      Remove: '',
      Run: 'RunRequest > RunResult',
      ShellClose: 'ShellCloseRequest',
      ShellInput: 'ShellInputRequest',
      ShellOpen: 'ShellOpenRequest > ShellSession',
      ShellResize: 'ShellResizeRequest',
      Status: '> StatusResponse',
    },
    events: { ShellExit: 'ShellExitEvent', ShellOutput: 'ShellOutputEvent' },
  },
  login: {
    object: 'Login',
    types: {
      SessionInfo: 'Active bool, PID int32, UID uint32, Username string',
    },
    requests: {
      GetSession: '> SessionInfo',
      Lock: '',
      Logout: '',
    },
    events: { SessionEnded: '', SessionStarted: 'SessionInfo' },
  },
  service: {
    object: 'Service',
    types: {
      ServiceNameRequest: 'Name string',
      ServiceStatus: 'Description Name Restart Type string, Failed Running Started bool, PID int32',
      ServiceStatusList: 'Items []ServiceStatus',
    },
    requests: {
      GetStatus: 'ServiceNameRequest > ServiceStatus',
      ListServices: '> ServiceStatusList',
      RestartService: 'ServiceNameRequest',
      StartService: 'ServiceNameRequest',
      StopService: 'ServiceNameRequest',
      SystemPoweroff: '',
      SystemReboot: '',
    },
    events: {},
  },
  uevent: {
    object: 'Uevent',
    types: {
      DeviceEvent: 'Action DevName DevPath DevType Subsystem string, Major Minor int32',
      DeviceInfo: 'DevName DevPath DevType Driver Subsystem string, Major Minor int32',
      DeviceList: 'Devices []DeviceInfo',
      TriggerRequest: 'Subsystem string',
    },
    requests: {
      GetDevice: 'DeviceInfo > DeviceInfo',
      ListDevices: '> DeviceList',
      Trigger: 'TriggerRequest',
    },
    events: { DeviceAdded: 'DeviceEvent', DeviceChanged: 'DeviceEvent', DeviceRemoved: 'DeviceEvent' },
  },
};
