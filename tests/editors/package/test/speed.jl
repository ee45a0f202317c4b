using Lab, Test
@testset "speed" begin
    @test Lab.pace(1) == 25
end
