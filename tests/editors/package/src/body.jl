speed() = 20
speed() + 1
