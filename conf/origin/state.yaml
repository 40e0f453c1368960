defaults: [/target/state@_here_]
