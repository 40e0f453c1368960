defaults: [/target/jpl@_here_]
