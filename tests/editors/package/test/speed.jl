using Lab, Test
@testset "speed" begin
    @test Lab.speed() == 25
end
