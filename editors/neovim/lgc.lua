-- lgc in Neovim. Copy this file to ~/.config/nvim/plugin/. Colours come from the server in 0.9 and later, hints in 0.10.

---@param buffer integer
local function attach(buffer)
  local folder = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":p:h")
  local root = vim.fs and vim.fs.root and vim.fs.root(buffer, { ".git" }) or folder
  local server = { name = "lgc", cmd = { "lgc", "lsp" }, root_dir = root }
  if vim.lsp.start then
    vim.lsp.start(server)
  else
    vim.lsp.buf_attach_client(buffer, vim.lsp.start_client(server))
  end
  if vim.lsp.inlay_hint then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  if vim.lsp.codelens.enable then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  else
    vim.api.nvim_create_autocmd({ "CursorHold", "BufWritePost" }, { buffer = buffer, command = "lua vim.lsp.codelens.refresh()" })
  end
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.lgc",
  ---@param event { buf: integer }
  callback = function(event)
    vim.bo.filetype, vim.bo.commentstring, vim.bo.shiftwidth, vim.bo.expandtab = "lgc", "// %s", 4, true
    attach(event.buf)
  end,
})
