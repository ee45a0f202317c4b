function hungry(n)
    small = [1, 2, 3]
    large = zeros(n)
    return small, large
end
hungry(1)
hungry(10^7);
