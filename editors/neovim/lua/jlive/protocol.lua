---@meta
-- The shapes of the server's own messages. This file holds types only.

---@class jlive.Status
---@field state "stopped"|"starting"|"idle"|"busy"
---@field pid? integer
---@field juliaVersion? string
---@field kind? "managed"|"repl"
---@field project? string the folder of the active project
---@field projectName? string its short name, such as "docs"
---@field tasks? integer how many tasks have gone on after an interrupt
---@field paused? boolean whether code has stopped in the debugger
---@field stale? integer in how many places the session differs from the saved text

---@class jlive.Place
---@field kind "held"|"failed"|"stale"|"applied"|"dependant"|"removed"|"saved"
---@field uri string
---@field range lsp.Range
---@field code string
---@field reason? string

---@class jlive.Target
---@field uri string
---@field position? lsp.Position
---@field range? lsp.Range

---@class jlive.Frame
---@field function string
---@field uri? string
---@field line? integer

---@class jlive.Evaluation
---@field status "ok"|"error"|"interrupted"
---@field value? string
---@field error? { type: string, message: string, frames: jlive.Frame[] }

---@class jlive.Result
---@field range lsp.Range
---@field state "running"|"done"|"failed"|"profiled"
---@field text string

---@class jlive.Location
---@field nextBlock? lsp.Position
---@field nextCell? lsp.Position

---@class jlive.Session
---@field pid integer
---@field kind "managed"|"repl"
---@field folder string
---@field juliaVersion string
---@field attached boolean

---@class jlive.Project
---@field path string
---@field name string
---@field active boolean

---@class jlive.Variable
---@field name string
---@field kind string
---@field type? string
---@field size? string
---@field preview? string
---@field expandable boolean
---@field isTable boolean

---@class jlive.Child
---@field name string
---@field type string
---@field preview string
---@field expression string
---@field expandable boolean
---@field isTable boolean

---@class jlive.Inspection
---@field expression string
---@field module string
---@field title string
---@field type string
---@field summary string
---@field total integer
---@field expandable boolean
---@field isTable boolean
---@field children jlive.Child[]

---@class jlive.TablePage
---@field expression string
---@field module string
---@field title string
---@field total integer
---@field totalColumns integer
---@field columns { name: string, type: string }[]
---@field rows string[][]

---@class jlive.TestFailure
---@field uri string
---@field line integer counted from 1
---@field message string
---@field frames? jlive.Frame[]

---@class jlive.TestOutcome
---@field failures jlive.TestFailure[]

---@class jlive.ListedTest
---@field name string
---@field uri string
---@field range lsp.Range
---@field children jlive.ListedTest[]
---@field state? string

---@class jlive.DebugTarget
---@field cwd string
---@field pid integer
