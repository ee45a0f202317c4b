println("spin", "ning"); touch("started"); while true; sleep(0.01); end
println("printed ", 6 * 7)
error("no ", "luck")
uppercase(readline())
display("image/svg+xml", """<svg xmlns="http://www.w3.org/2000/svg" width="120" height="80"><circle r="30"/></svg>""")
display("text/html", read(joinpath(@__DIR__, "page.html"), String))
while !isfile(joinpath(@__DIR__, "go")); sleep(0.01); end; 900 + 99
