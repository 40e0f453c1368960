defaults: [/target/mercury@_here_]
