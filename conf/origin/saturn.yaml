defaults: [/target/saturn@_here_]
