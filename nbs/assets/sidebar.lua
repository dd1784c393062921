-- Quarto hides a copy of every title of the sidebar in every page, to typeset it as Markdown. With
-- hundreds of pages that is much of the build. A title with no copy is shown as it was written, so
-- drop the copies of those that are only plain words.
local function is_plain_title(span)
  local id = span.attributes["render-id"]
  if not (id and quarto.base64.decode(id):find("^quarto%-int%-sidebar:")) then
    return false
  end
  local marked_up = span.content:find_if(function(inline)
    return inline.t ~= "Str" and inline.t ~= "Space"
  end)
  return not marked_up and pandoc.utils.stringify(span):find("^[%w ,_?-]+$")
end

local function drop_if_plain(span)
  if is_plain_title(span) then
    return {}
  end
end

return { { Span = drop_if_plain } }
