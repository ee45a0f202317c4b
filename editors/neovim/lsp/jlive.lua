-- The configuration that `vim.lsp.enable("jlive")` starts.

---@param handle fun(params: any, client: vim.lsp.Client): any
---@return lsp.Handler
local function handler(handle)
  return function(_, params, context)
    local client = vim.lsp.get_client_by_id(context.client_id)
    return client and handle(params, client) or vim.NIL
  end
end

---@type vim.lsp.Config
return {
  cmd = { "jlive" },
  filetypes = { "julia", "quarto", "juliamarkdown" },
  root_markers = require("jlive.root").MARKERS,
  root_dir = require("jlive.root").find,
  capabilities = {
    experimental = {
      jlive = {
        results = true,
        output = true,
        input = true,
        displays = true,
        views = true,
        messages = true,
        lists = true,
        debugger = true,
      },
    },
  },
  commands = {
    ["jlive.debug"] = require("jlive.evaluation").run_command,
    ["jlive.debugTest"] = require("jlive.tests").run_command,
    ["jlive.test"] = require("jlive.tests").run_command,
  },
  handlers = {
    ["jlive/display"] = handler(require("jlive.displays").receive),
    ["jlive/input"] = handler(require("jlive.input").ask),
    ["jlive/message"] = handler(require("jlive.messages").show_routine),
    ["jlive/output"] = handler(require("jlive.output").receive),
    ["jlive/results"] = handler(require("jlive.results").receive),
    ["jlive/stale"] = handler(require("jlive.status").receive_stale_count),
    ["jlive/startDebugger"] = handler(require("jlive.dap").start),
    ["jlive/status"] = handler(require("jlive.status").receive),
    ["jlive/stopDebugger"] = handler(require("jlive.dap").stop),
    ["jlive/unstoppable"] = handler(require("jlive.messages").show_unstoppable),
    ["jlive/view"] = handler(require("jlive.views").receive),
    ["window/showMessage"] = handler(require("jlive.messages").show),
  },
}
