runs = Ref(0)
nested = (inner = Dict(:numbers => collect(1001:1250)),)
long = (id = 1:10_000_000, down = -1:-1:-10_000_000)
odd = NamedTuple{(Symbol("<i>name</i>"), :n)}.([("<img src=x onerror=alert(1)>", -2.5), ("=1+1", 10.0), ("漢字 \"q\"", 3.0)])
wide = reshape(1:200_000, 2, :)

## These run one at a time.
fill(runs[] += 1, 2, 100_000)
nested.inner[:numbers][1] = 77
while !isfile(joinpath(@__DIR__, "enough")); sleep(0.01); end
long = 0
7000 + runs[]
