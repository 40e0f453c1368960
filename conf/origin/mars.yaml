defaults: [/target/mars@_here_]
