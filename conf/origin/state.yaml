defaults: [/target/state@_here_, _self_]
name: Origin
