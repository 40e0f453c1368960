defaults: [/target/earth@_here_]
