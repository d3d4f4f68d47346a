-- Drives `rwl lsp` with Neovim's own client, as a user's keys would. RWL names the binary. Exits with 1 on a failure.

local PATIENCE_MS = 60000

---@type string[]
local SPECIFICATION = {
  "fmod SHOP is",
  "  protecting NAT .",
  "  sort Item .",
  "  ops 🍵 cake : -> Item [ctor] .",
  "  op price_for_people : Item Nat -> Nat .",
  "  op _for_ : Nat Nat -> Nat .",
  "  var N : Nat .",
  "  ceq price 🍵 for N people = 2 * N if N < 10 .",
  "endfm",
  "red price 🍵 for 3 peopel .",
  "red price 🍵 for 12 people .",
}

---@param what string
---@param happened fun(): any
local function expect(what, happened)
  if not vim.wait(PATIENCE_MS, function() return happened() and true or false end, 10) then
    error(("%s never came; the diagnostics are %s"):format(what, vim.inspect(vim.diagnostic.get(0))))
  end
  io.stdout:write("ok: " .. what .. "\n")
end

---@param line integer from 1
---@param word string
local function put_cursor_on(line, word)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.getline(line):find(word, 1, true) - 1 })
end

---@param line integer from 1
---@param words string
---@return table|nil
local function diagnostic_with(line, words)
  return vim.tbl_filter(function(diagnostic)
    return diagnostic.message:find(words, 1, true) ~= nil
  end, vim.diagnostic.get(0, { lnum = line - 1 }))[1]
end

--- Has the next menu answered with the entry that holds these words.
---@param words string
local function choose(words)
  vim.ui.select = function(items, options, on_choice)
    on_choice(vim.tbl_filter(function(item) return options.format_item(item):find(words, 1, true) ~= nil end, items)[1])
  end
end

local function main()
  -- The file is never written: all that the server knows is the buffer.
  vim.cmd("edit " .. vim.fn.tempname() .. ".maude")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, SPECIFICATION)
  local exit_code ---@type integer|nil
  local client = vim.lsp.start_client({
    name = "rwl",
    cmd = { vim.env.RWL or "rwl", "lsp" },
    on_exit = function(code) exit_code = code end,
  })
  vim.lsp.buf_attach_client(0, client)

  expect("a diagnostic under the misspelled word", function()
    local found = diagnostic_with(10, "did you mean `people`?")
    return found and SPECIFICATION[10]:sub(found.col + 1, found.end_col) == "peopel"
  end)

  put_cursor_on(10, "peopel")
  choose("Change to `people`")
  vim.lsp.buf.code_action()
  expect("a quick fix that mends it", function()
    return vim.fn.getline(10) == "red price 🍵 for 3 people ." and #vim.diagnostic.get(0) == 0
  end)

  put_cursor_on(10, "for")
  vim.lsp.buf.definition()
  expect("the definition of a mixfix operator, from a word that another has too", function()
    return vim.deep_equal(vim.api.nvim_win_get_cursor(0), { 5, 5 })
  end)

  vim.lsp.codelens.refresh()
  expect("two lenses on each command", function() return #vim.lsp.codelens.get(vim.api.nvim_get_current_buf()) == 4 end)

  put_cursor_on(10, "red")
  choose("Run")
  vim.lsp.codelens.run()
  expect("the result of a lens that runs", function() return diagnostic_with(10, "result NzNat: 6") end)

  put_cursor_on(11, "red")
  choose("Explain")
  vim.lsp.codelens.run()
  expect("a stuck call at its nearest equation", function() return diagnostic_with(8, "did not reduce") end)

  vim.lsp.stop_client(client)
  expect("a clean exit", function() return exit_code == 0 end)
end

local passed, failure = pcall(main)
if not passed then
  io.stderr:write(tostring(failure) .. "\n")
end
vim.cmd(passed and "qall!" or "cquit 1")
