defaults: [/target/1989ml@_here_]
