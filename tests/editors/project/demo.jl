scale(x) = 2x

for name in (:alpha, :beta)
    @eval $(Symbol(name, :_made)) = 4200 + 42
end

## Second cell
length("é𝛼") + 40 + 1000
scale(21)

module Inner
here() = @__MODULE__
end
