-- Version 2 payloads: Go's gob, which describes itself ---------------------------------------------

local GOB_KINDS = { "bool", "signed", "unsigned", "float", "bytes", "string" }
local GOB_ZEROS = { bool = false, signed = Int64(0), unsigned = UInt64(0), float = 0, string = "" }

local function gob_payload(types, tvb, at, stop, root)
  local bytes, origin = tvb:raw(at, stop - at), at
  local defined = {}

  local function take(size)
    if at + size > stop then error("it ends too early", 0) end
    at = at + size
    return bytes:sub(at - size - origin + 1, at - origin)
  end
  -- The big-endian bytes of a number.
  local function digits()
    local first = take(1)
    if first:byte() < 128 then return first end
    if first:byte() < 248 then error("a number is too long", 0) end
    return take(256 - first:byte())
  end
  local function count()
    local value = 0.0
    for _, byte in ipairs({ digits():byte(1, -1) }) do value = value * 256 + byte end
    if value > 0x7fffffff then error("a count is too large", 0) end
    return math.floor(value)
  end
  local function id()
    local value = count()
    return value % 2 == 0 and math.floor(value / 2) or -math.floor((value + 1) / 2)
  end
  local function each_field(read)
    local index = -1
    for step in count do
      if step == 0 then return end
      index = index + step
      read(index)
    end
  end

  local function definition()
    local gob = { fields = {} }
    each_field(function(form)
      gob.form = ({ [0] = "list", "list", "struct", "map" })[form] or "bytes"
      each_field(function(part)
        if part == 0 then
          each_field(function(index) if index == 0 then gob.name = take(count()) else id() end end)
        elseif gob.form == "struct" then
          for position = 1, count() do
            local field = { name = "" }
            each_field(function(index) if index == 0 then field.name = take(count()) else field.id = id() end end)
            gob.fields[position] = field
          end
        else
          gob[part] = id()
        end
      end)
    end)
    return gob
  end

  -- The schema's field, if the wire agrees with it. A schema's bool travels as an unsigned number.
  local function fitting(declared, kind)
    local fits = declared and (declared.kind == kind or (declared.kind == "bool" and kind == "unsigned"))
    return fits and declared.proto or nil
  end

  local function leaf(kind, label, declared, tree)
    local first, proto = at, fitting(declared, kind)
    if kind == "string" or kind == "bytes" then
      local size = #take(count())
      local range = tvb(at - size, size)
      if proto then return tree:add_packet_field(proto, range, kind == "string" and ENC_UTF_8 or ENC_NA) end
      local text = size == 0 and "" or kind == "string" and range:string(ENC_UTF_8) or range:bytes():tohex(true)
      return tree:add(range, label .. ": " .. text)
    end
    local padded = (("\0"):rep(8) .. digits()):sub(-8)
    local value = UInt64.decode(padded, false)
    if kind == "float" then
      value = Struct.unpack("<d", padded)
    elseif kind == "signed" then
      local half = Int64(value:rshift(1))
      value = padded:byte(8) % 2 == 0 and half or half:bnot()
    elseif kind == "bool" or (proto and declared.kind == "bool") then
      value = value ~= UInt64(0)
    end
    if proto then return tree:add(proto, tvb(first, at - first), value) end
    return tree:add(tvb(first, at - first), label .. ": " .. tostring(value))
  end

  local function value(type_id, label, declared, tree, depth)
    local gob = defined[type_id]
    local kind = GOB_KINDS[type_id] or (gob and gob.form)
    if not kind then error("type " .. tostring(type_id) .. " is not defined", 0) end
    if depth > MAX_DEPTH then error("it nests too deeply", 0) end
    if MAKERS[kind] then return leaf(kind, label, declared, tree) end
    local first = at
    local branch = depth == 0 and kind == "struct" and tree or tree:add(tvb(at, 0), label)
    if kind == "struct" then
      local named, sent = (types[gob.name or ""] or {}).named or {}, {}
      each_field(function(index)
        local field = gob.fields[index + 1] or error("a field's number is too large", 0)
        sent[field] = true
        value(field.id, field.name, named[field.name], branch, depth + 1)
      end)
      -- Gob leaves out fields that are zero, and filters should still find them.
      for _, field in ipairs(gob.fields) do
        local proto = not sent[field] and fitting(named[field.name], GOB_KINDS[field.id])
        local zero = proto and GOB_ZEROS[named[field.name].kind]
        if proto and zero ~= nil then branch:add(proto, tvb(first, 0), zero):set_generated() end
      end
    else
      for index = 1, count() do
        if kind == "map" then value(gob[1], "key", nil, branch, depth + 1) end
        value(gob[kind == "map" and 2 or 1], "[" .. (index - 1) .. "]", declared, branch, depth + 1)
      end
    end
    if branch ~= tree then branch:set_len(at - first) end
  end

  while true do
    count()
    local type_id = id()
    if type_id >= 0 then
      local gob = defined[type_id] or {}
      if gob.name then root:add(F.type, gob.name):set_generated() end
      if gob.form ~= "struct" then take(1) end
      return value(type_id, "Value", nil, root, 0)
    end
    defined[-type_id] = definition()
  end
end
