-- Mark up what site.css needs to treat specially.
if not quarto.doc.is_format("html:js") then
  return {}
end

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

-- A browser may break a line after any hyphen. Keep each option, such as --mean-of, in one piece.
local function code(element)
  if element.text:find("%-%-%a") then
    local text = element.text:gsub("[&<>]", ESCAPES):gsub("%-%-%a[%w-]*", '<span class="unbroken">%0</span>')
    return pandoc.RawInline("html", "<code>" .. text .. "</code>")
  end
end

-- The guide's tables hold sentences, so on a phone their cells go one below another. A wide table
-- needs its headings, and scrolls instead.
local function stacked(element)
  if quarto.doc.input_file:find("01_guide") and #element.colspecs <= 4 then
    return pandoc.Div(element, { class = "stacked" })
  end
end

return { { Code = code, Table = stacked } }
