-- Version 1 payloads: fields packed in the order of the schema ------------------------------------

local function packed_record(types, name, tvb, at, stop, tree, depth)
  if depth > MAX_DEPTH then error("it nests too deeply", 0) end
  local function take(size, field)
    if at + size > stop then error("it ends inside " .. field.label, 0) end
    at = at + size
    return tvb(at - size, size)
  end
  for _, field in ipairs(types[name]) do
    if field.kind == "string" then
      tree:add_packet_field(field.proto, take(take(2, field):le_uint(), field), ENC_UTF_8)
    elseif field.kind == "bytes" then
      tree:add(field.proto, take(take(4, field):le_uint(), field))
    elseif field.kind == "list" then
      local first = at
      local header = take(4, field)
      local count = header:le_uint()
      local list = tree:add(header, field.label .. ": " .. count .. " items")
      for index = 1, #types[field.item] > 0 and count or 0 do
        local begin = at
        local item = list:add(tvb(at, 0), "[" .. (index - 1) .. "]")
        at = packed_record(types, field.item, tvb, at, stop, item, depth + 2)
        item:set_len(at - begin)
      end
      list:set_len(at - first)
    else
      tree:add_le(field.proto, take(field.size, field))
    end
  end
  return at
end
