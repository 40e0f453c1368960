defaults: [/target/venus@_here_]
