while !isfile(joinpath(@__DIR__, "go")); sleep(0.01); end
while !isfile(joinpath(@__DIR__, "stop")); try touch("stubborn"); sleep(0.01); catch; end; end
