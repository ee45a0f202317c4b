using Pendulum, Test

@testset "a clock ticks each second" begin
    @test period(Bob(0.994)) ≈ 2 atol = 0.001
end

@testset "a swing keeps its height" begin
    track = swing(Bob(1.0), 0.1, 1000)
    @test maximum(state.angle for state in track[500:end]) ≈ 0.1 atol = 0.001
end
