defaults: [/target/elements@_here_]
