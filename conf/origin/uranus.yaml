defaults: [/target/uranus@_here_]
