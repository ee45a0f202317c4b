module Pendulum

export Bob, period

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

end
