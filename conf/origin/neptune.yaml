defaults: [/target/neptune@_here_]
