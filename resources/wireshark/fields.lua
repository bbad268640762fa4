-- Fields ------------------------------------------------------------------------------------------

local sutra = Proto("sutra", "Sutra")

local F = {
  version = ProtoField.uint8("sutra.version", "Version"),
  conn = ProtoField.uint32("sutra.conn", "Connection"),
  from = ProtoField.string("sutra.from", "From"),
  kind = ProtoField.string("sutra.kind", "Kind"),
  name = ProtoField.string("sutra.name", "Name"),
  request = ProtoField.framenum("sutra.request_in", "Request in", base.NONE, frametype.REQUEST),
  sender = ProtoField.uint32("sutra.sender", "Sender", base.DEC_HEX),
  destination = ProtoField.uint32("sutra.destination", "Destination", base.DEC_HEX),
  object = ProtoField.uint32("sutra.object", "Object"),
  event = ProtoField.uint16("sutra.event", "Event", base.DEC_HEX),
  size = ProtoField.uint16("sutra.size", "Payload size"),
  payload = ProtoField.bytes("sutra.payload", "Payload"),
  type = ProtoField.string("sutra.type", "Type"),
  error = ProtoField.string("sutra.error", "Error"),
}

local undecodable =
  ProtoExpert.new("sutra.undecodable", "The payload cannot be decoded", expert.group.MALFORMED, expert.severity.WARN)

local MAKERS = {
  unsigned = ProtoField.uint64,
  signed = ProtoField.int64,
  float = ProtoField.double,
  bool = ProtoField.bool,
  string = ProtoField.string,
  bytes = ProtoField.bytes,
}

do
  local all, by_filter = {}, {}
  for _, field in pairs(F) do all[#all + 1] = field end
  for _, schema in pairs(SCHEMAS) do
    for _, fields in pairs(schema.types) do
      fields.named = {}
      for _, field in ipairs(fields) do
        if MAKERS[field.kind] and not by_filter[field.filter] then
          by_filter[field.filter] = MAKERS[field.kind](field.filter, field.label)
          all[#all + 1] = by_filter[field.filter]
        end
        field.proto = by_filter[field.filter]
        fields.named[field.name] = field
      end
    end
  end
  sutra.fields = all
  sutra.experts = { undecodable }
end

sutra.prefs.version = Pref.enum("Version", 0, "Which Sutra the traffic is", {
  { 1, "detect", 0 },
  { 2, "v1", 1 },
  { 3, "v2", 2 },
}, false)

-- A payload that nests deeper than this is not followed further.
local MAX_DEPTH = 100
