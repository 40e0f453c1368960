defaults: [/target/jupiter@_here_]
