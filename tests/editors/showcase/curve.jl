"A line through points with heights between -1 and 1. It displays as SVG, with no plotting package."
struct Curve
    xs::Vector{Float64}
    ys::Vector{Float64}
end

Base.show(io::IO, curve::Curve) = print(io, "Curve of ", length(curve.xs), " points")

function Base.show(io::IO, ::MIME"image/svg+xml", curve::Curve)
    points = join(("$(10 + 420x / maximum(curve.xs)),$(70 - 60y)" for (x, y) in zip(curve.xs, curve.ys)), ' ')
    print(io, """<svg xmlns="http://www.w3.org/2000/svg" width="440" height="140" fill="none">
        <path d="M10 5V135M10 70H430" stroke="#bbb"/>
        <polyline points="$points" stroke="#9558b2" stroke-width="2"/></svg>""")
end
