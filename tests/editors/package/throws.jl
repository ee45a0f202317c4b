function root(x)
    shifted = x - 100
    return sqrt(shifted)
end

root(36)
