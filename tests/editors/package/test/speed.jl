using Lab
@testset "speed" begin
    @test Lab.speed() == 25
end
