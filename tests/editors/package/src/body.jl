speed() = 20
speed() + 1
pace(x) = speed() * x
