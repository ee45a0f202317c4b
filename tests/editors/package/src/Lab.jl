module Lab
include("body.jl")
end
