function weigh(x)
    doubled = 2x
    return doubled + 1
end

function tally(xs)
    subtotal = 0
    for x in xs
        subtotal += weigh(x)
    end
    return subtotal
end

answer = tally([10, 20])
println("the answer is ", answer)
