# Sends an editor the pictures that entries at a prompt display. All other values are left to the REPL.

"The client that is sent the pictures of the entry that is running."
const PROMPT_TARGET = Ref{Union{DisplayTarget,Nothing}}(nothing)

"Note the folder in which a client wants the pictures from prompts, or that it wants none."
function want_prompt_displays(client::Client, request::Message)::Nothing
    client.display_folder = request["displays"]::Union{String,Nothing}
    return
end

OPERATIONS["promptDisplays"] = want_prompt_displays

"Put a `PictureDisplay` on top of Julia's stack, for the last client to have come that wants pictures."
function push_prompt_display()::Nothing
    remove_prompt_display()
    index = findlast(client -> client.display_folder !== nothing, CLIENTS)
    index === nothing && return
    target = PROMPT_TARGET[] = DisplayTarget(CLIENTS[index], CLIENTS[index].display_folder::String, false)
    target.has_picture_display = true
    push!(Compat.display_stack(), PictureDisplay(target))
    return
end

function remove_prompt_display()::Nothing
    target = PROMPT_TARGET[]
    PROMPT_TARGET[] = nothing
    target === nothing || remove_picture_display(target)
    return
end
