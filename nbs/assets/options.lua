-- A browser may break a line after any hyphen. Keep each option, such as --mean-of, in one piece.
if not quarto.doc.is_format("html:js") then
  return {}
end

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

local function code(element)
  if element.text:find("%-%-%a") then
    local text = element.text:gsub("[&<>]", ESCAPES):gsub("%-%-%a[%w-]*", '<span class="unbroken">%0</span>')
    return pandoc.RawInline("html", "<code>" .. text .. "</code>")
  end
end

return { { Code = code } }
