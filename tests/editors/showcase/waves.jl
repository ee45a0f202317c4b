include("curve.jl");

decay(t) = 1 / (1 + t * t);
wave(t) = decay(t / 4) * cos(3t);

times = 0:0.05:10
heights = wave.(times);

minimum(heights)
count(>(0.5), heights)
decay(0.5)

Curve(times, heights)

function trough(xs, ys)
    depth, index = findmin(ys)
    return xs[index], depth
end;

trough(times, heights)
