defaults: [/target/tempel1@_here_]
