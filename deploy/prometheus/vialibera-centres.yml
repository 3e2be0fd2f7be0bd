# The centre of a line, if there is one, as: [{targets: ["127.0.0.1:8420"]}]
[]
