-- Runs the snippet in ARGV[1] and returns its outcome as text, with a table's entries sorted.
local function show(value, depth)
  local kind = type(value)
  if kind == 'number' then
    return value ~= value and 'nan' or value == 0 and '0' or string.format('%.17g', value)
  elseif kind == 'string' then
    return '"' .. value .. '"'
  elseif kind == 'table' and depth < 6 then
    local entries = {}
    for key, item in pairs(value) do
      entries[#entries + 1] = show(key, depth + 1) .. '=' .. show(item, depth + 1)
    end
    table.sort(entries)
    return '{' .. table.concat(entries, ',') .. '}'
  end
  return (kind == 'nil' or kind == 'boolean') and tostring(value) or kind
end

local function showAll(...)
  local values = {...}
  for i = 1, select('#', ...) do
    values[i] = show(values[i], 0)
  end
  return table.concat(values, ' ')
end

local snippet, problem = loadstring(ARGV[1], '@user_script')
return snippet and showAll(pcall(snippet)) or problem
