defaults: [/target/file@_here_]
