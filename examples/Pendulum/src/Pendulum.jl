module Pendulum

export Bob, period, swing

"A weight on a string of `length` metres."
struct Bob
    length::Float64
end

gravity()::Float64 = 9.81

"The time of one small swing, in seconds."
period(bob::Bob)::Float64 = 2π * sqrt(bob.length / gravity())

period(length::Real)::Float64 = period(Bob(length))

# No line spells out these names, so only a running Julia knows them.
for (world, pull) in (:moon => 1.62, :mars => 3.71)
    @eval $(Symbol(:period_on_, world))(bob::Bob)::Float64 = 2π * sqrt(bob.length / $pull)
end

"Let go of a bob at `angle`, and return its state after each hundredth of a second."
function swing(bob::Bob, angle::Float64, steps::Int)
    speed = 0.0
    track = [(time = 0.0, angle = angle)]
    for step in 1:steps
        speed -= gravity() / bob.length * sin(angle) / 100
        angle += speed / 100
        push!(track, (time = step / 100, angle = angle))
    end
    return track
end

end
