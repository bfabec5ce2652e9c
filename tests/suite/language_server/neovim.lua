-- A user's session, in a folder that has main.cbc and lib.cbc.

local function await(what, holds)
  assert(vim.wait(60000, holds, 10), "waited in vain for " .. what)
end

local function shows(words)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    local is_floating = vim.bo[buffer].buftype == "nofile"
    if is_floating and table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false)):find(words, 1, true) then
      return true
    end
  end
end

local function request(method, params)
  params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), params or {})
  local _, response = next(vim.lsp.buf_request_sync(0, method, params, 60000))
  return response.result
end

local function session()
  vim.cmd("edit main.cbc")
  local main = vim.api.nvim_get_current_buf()
  local line = 'fn   длина(x)="😀"++helper(gcd(x,6))'
  vim.api.nvim_buf_set_lines(main, -1, -1, false, { line })
  await("an error", function() return #vim.diagnostic.get(main) == 1 end)
  local found = vim.diagnostic.get(main)[1]
  assert(found.lnum == 2 and line:sub(found.col + 1, found.end_col) == "helper", vim.inspect(found))
  assert(vim.fn.synIDattr(vim.fn.synID(3, 1, true), "name") == "cbcKeyword")

  vim.cmd("edit lib.cbc")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, { "", "fn helper(y) = s1(y)" })
  await("an unsaved import to mend it", function() return #vim.diagnostic.get(main) == 0 end)

  for name, file in pairs({ helper = "lib.cbc", gcd = "std.cbc" }) do
    vim.api.nvim_set_current_buf(main)
    vim.api.nvim_win_set_cursor(0, { 3, (line:find(name)) })
    vim.lsp.buf.definition()
    await("a jump to " .. name, function() return vim.fn.expand("%:t") == file and vim.fn.expand("<cword>") == name end)
  end

  vim.api.nvim_set_current_buf(main)
  vim.api.nvim_win_set_cursor(0, { 3, 5 })
  await("a verdict", function() return vim.inspect(request("textDocument/hover")):find("polynomial") end)
  vim.lsp.buf.hover()
  await("its window", function() return shows("result length") end)
  local range = { start = { line = 0, character = 0 }, ["end"] = { line = 3, character = 0 } }
  assert(request("textDocument/inlayHint", { range = range })[1].label:find("^polynomial"))
  assert(request("textDocument/documentSymbol")[1].name == "длина")
  vim.api.nvim_win_set_cursor(0, { 3, line:find("helper") + 2 })
  local offered = vim.tbl_map(function(item) return item.label end, request("textDocument/completion"))
  assert(offered[1] == "x" and vim.tbl_contains(offered, "helper"))

  if vim.lsp.buf.format then
    vim.lsp.buf.format({ timeout_ms = 60000 })
  else
    vim.lsp.buf.formatting_sync(nil, 60000)
  end
  vim.cmd("silent write")
end

local is_well, why = xpcall(session, debug.traceback)
io.stdout:write(is_well and "all is well" or why)
vim.cmd(is_well and "qall!" or "cquit!")
