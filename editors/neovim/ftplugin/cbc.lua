-- Attaches `cbcc lsp` to a .cbc buffer. All such buffers share one server, so that it sees unsaved imports.

vim.bo.commentstring = "# %s"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"

local id = vim.g.cbcc_client
if not (id and vim.lsp.get_client_by_id(id)) then
  -- Neovim 0.7 has only the second.
  local start = vim.lsp.start or vim.lsp.start_client
  id = start({ name = "cbcc", cmd = { "cbcc", "lsp" } })
  vim.g.cbcc_client = id
end
if id then
  vim.lsp.buf_attach_client(0, id)
end

if type(vim.lsp.inlay_hint) == "table" then
  vim.lsp.inlay_hint.enable(true, { bufnr = 0 })
end
