-- A buffer in which values fold open. The children of each are read when it is opened, a page at a time.
local notify = require("jlive.notify")
local scratch = require("jlive.scratch")
local value_buffer = require("jlive.value_buffer")
local values = require("jlive.values")

local M = {}

local PAGE = 100
---The most children that the server gives at once.
local LARGEST_PAGE = 10000
---A longer label does not push its siblings' values to the right.
local ALIGNED_WIDTH = 40
local HINT = "Enter open  - close  t table  r refresh"

---@class jlive.Node
---@field name string
---@field type? string
---@field preview string
---@field module string
---@field expression string
---@field expandable boolean
---@field is_table? boolean
---@field list? fun(done: fun(children: jlive.Node[])) gives all children, in place of `jlive.inspect`
---@field children? jlive.Node[] those that have been read, while it is open
---@field total? integer
---@field request? table identifies the latest request for its children, so that an earlier answer is dropped

---@class jlive.Inspector
---@field client vim.lsp.Client
---@field buffer integer
---@field root jlive.Node
---@field code? string what a refresh evaluates
---@field lines { node: jlive.Node, parent: jlive.Node?, is_more: boolean? }[] what each line of the buffer shows

---@param node jlive.Node
---@return integer
local function label_width(node)
  return vim.api.nvim_strwidth(node.name .. (node.type and "::" .. node.type or ""))
end

---@param node jlive.Node
---@param indent string
---@param width integer of its siblings' labels
---@return jlive.Chunk[]
local function line_of(node, indent, width)
  local marker = node.children and "▾ " or node.expandable and "▸ " or "  "
  return {
    { indent .. marker, "JliveMargin" },
    { node.name, "JliveName" },
    { node.type and "::" .. node.type or "", "JliveType" },
    { (" "):rep(width - label_width(node) + 1) },
    { node.preview, vim.startswith(node.preview, "#") and "JliveMargin" or nil },
  }
end

---@param inspector jlive.Inspector
local function draw(inspector)
  local lines = {}
  inspector.lines = {}
  local function add(chunks, line)
    table.insert(lines, chunks)
    table.insert(inspector.lines, line)
  end
  ---@param parent jlive.Node
  ---@param indent string
  local function add_children(parent, indent)
    local children, width = parent.children or {}, 0
    for _, child in ipairs(children) do
      width = math.min(math.max(width, label_width(child)), ALIGNED_WIDTH)
    end
    for _, child in ipairs(children) do
      add(line_of(child, indent, math.max(width, label_width(child))), { node = child, parent = parent })
      add_children(child, indent .. "  ")
    end
    if parent.children and #children == 0 then
      add({ { indent .. "  (empty)", "JliveMargin" } }, { node = parent, parent = parent })
    end
    local rest = parent.children and (parent.total or 0) - #children or 0
    if rest > 0 then
      local text = ("%s  … %s more"):format(indent, values.grouped(rest))
      add({ { text, "JliveMargin" } }, { node = parent, parent = parent, is_more = true })
    end
  end
  add(line_of(inspector.root, "", label_width(inspector.root)), { node = inspector.root })
  add_children(inspector.root, "  ")
  value_buffer.draw(inspector.buffer, lines, HINT)
end

---@param answer jlive.Inspection
---@return jlive.Node[]
local function nodes_of(answer)
  return vim.tbl_map(function(child)
    return {
      name = child.name,
      type = child.type ~= "" and child.type or nil,
      preview = "= " .. child.preview,
      module = answer.module,
      expression = child.expression,
      expandable = child.expandable,
      is_table = child.isTable,
    }
  end, answer.children)
end

---@param answer jlive.Inspection
---@return jlive.Node
local function root_of(answer)
  return {
    name = answer.title,
    type = answer.type,
    preview = "= " .. answer.summary,
    module = answer.module,
    expression = answer.expression,
    expandable = answer.expandable,
    is_table = answer.isTable,
    total = answer.total,
    children = answer.expandable and nodes_of(answer) or nil,
  }
end

---Read some of a node's children, and draw once `use` has put them in place.
---@param inspector jlive.Inspector
---@param node jlive.Node
---@param start integer
---@param count integer
---@param use fun(children: jlive.Node[])
local function read(inspector, node, start, count, use)
  local request = {}
  node.request = request
  ---@param children jlive.Node[]
  local function done(children)
    if node.request == request and value_buffer.is_shown(inspector) then
      use(children)
      draw(inspector)
    end
  end
  if node.list then
    return node.list(done)
  end
  local argument = { expression = node.expression, module = node.module, start = start, count = count }
  ---@param answer jlive.Inspection
  values.read(inspector.client, "jlive.inspect", argument, function(answer)
    node.total = answer.total
    done(nodes_of(answer))
  end)
end

---Read a node's children afresh, and those of all that are open below it.
---@param inspector jlive.Inspector
---@param node jlive.Node
local function open(inspector, node)
  local before = node.children or {}
  read(inspector, node, 0, math.min(math.max(#before, PAGE), LARGEST_PAGE), function(children)
    ---@type table<string, jlive.Node?>
    local opened = {}
    for _, child in ipairs(before) do
      opened[child.name] = child.children and child
    end
    node.children = children
    for _, child in ipairs(children) do
      local old = opened[child.name]
      if old and child.expandable then
        child.children, child.total = old.children, old.total
        open(inspector, child)
      end
    end
  end)
end

---@param inspector jlive.Inspector
---@param node jlive.Node
local function close(inspector, node)
  node.children, node.request = nil, nil
  draw(inspector)
end

---Open or close the cursor's line, or read the next pages: as many as the count says.
---@param inspector jlive.Inspector
local function toggle(inspector)
  local line = inspector.lines[vim.fn.line(".")]
  local node, children = line.node, line.node.children
  if line.is_more and children then
    read(inspector, node, #children, math.min(vim.v.count1 * PAGE, LARGEST_PAGE), function(more)
      vim.list_extend(children, more)
    end)
  elseif children then
    close(inspector, node)
  elseif node.expandable then
    open(inspector, node)
  end
end

---@param inspector jlive.Inspector
local function close_parent(inspector)
  local parent = inspector.lines[vim.fn.line(".")].parent
  for number, line in ipairs(inspector.lines) do
    if parent and line.node == parent then
      vim.fn.cursor(number, 1)
      return close(inspector, parent)
    end
  end
end

---@param inspector jlive.Inspector
local function show_table(inspector)
  local node = inspector.lines[vim.fn.line(".")].node
  if not node.is_table then
    return notify.info(("`%s` is not a table."):format(node.name))
  end
  vim.cmd.normal({ "m'", bang = true })
  require("jlive.table").open(inspector.client, { expression = node.expression, module = node.module })
end

---@param inspector jlive.Inspector
local function refresh(inspector)
  local root = inspector.root
  if root.list then
    return open(inspector, root)
  end
  local argument = { expression = inspector.code or root.expression, module = root.module, count = 0 }
  ---@param answer jlive.Inspection
  values.read(inspector.client, "jlive.inspect", argument, function(answer)
    if not value_buffer.is_shown(inspector) then
      return
    end
    inspector.root = root_of(answer)
    if answer.expandable then
      inspector.root.children = root.children
      open(inspector, inspector.root)
    else
      draw(inspector)
    end
  end)
end

---@type jlive.Key[]
local KEYS = {
  { keys = { "<CR>" }, summary = "Open or close this value, or read more", run = toggle },
  { keys = { "-" }, summary = "Close the value that this is in", run = close_parent },
  { keys = { "t" }, summary = "Show this value as a table", run = show_table },
  { keys = { "r" }, summary = "Read the open values again", run = refresh },
}

---@param client vim.lsp.Client
---@param name string of the buffer
---@param root jlive.Node
---@param code? string
---@return integer window
function M.open(client, name, root, code)
  ---@type jlive.Inspector
  local inspector = { client = client, buffer = scratch.buffer(name, client), root = root, code = code, lines = {} }
  draw(inspector)
  local window = value_buffer.show(inspector, KEYS)
  vim.api.nvim_win_set_cursor(window, { math.min(2, #inspector.lines), 0 })
  return window
end

---@param call jlive.Call
function M.show(call)
  local argument, code = values.subject(call)
  if not argument then
    return
  end
  values.open(call.client, "jlive.inspect", argument, function(answer)
    return M.open(call.client, "jlive://inspector", root_of(answer), code)
  end)
end

return M
