defaults: [/target/elements@_here_, _self_]
name: Origin
