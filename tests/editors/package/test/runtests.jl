using Test
@test true
