# Keeps the result of `Base.load_path` for the events about tables. That function asks the file system, which would take a
# quarter of a short evaluation.

"The last result, the settings that it was made from, and when."
const KNOWN_LOAD_PATH = String[]
const LOAD_PATH_INPUTS = String[]
const LOAD_PATH_TIME = Ref(0.0)

"For how many seconds a result is kept while those settings stay. A project file may have come or gone since."
const LOAD_PATH_LIFE = 0.1

function refresh_load_path!()::Nothing
    inputs = push!(vcat(LOAD_PATH, DEPOT_PATH), Compat.chosen_project())
    inputs == LOAD_PATH_INPUTS && time() < LOAD_PATH_TIME[] + LOAD_PATH_LIFE && return
    copy!(KNOWN_LOAD_PATH, Base.load_path())
    copy!(LOAD_PATH_INPUTS, inputs)
    LOAD_PATH_TIME[] = time()
    return
end
