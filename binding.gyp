{
  "targets": [
    {
      "target_name": "bloom_clock",
      "sources": [
        "cpp/addon.cc",
        "cpp/dispatch.cc",
        "cpp/operations.cc",
        "cpp/regions.cc",
        "cpp/text_operations.cc",
        "cpp/kernels/avx2.cc",
        "cpp/kernels/avx512.cc",
        "cpp/kernels/neon.cc",
        "cpp/kernels/scalar.cc",
        "cpp/kernels/sse4.cc",
        "cpp/mac/hmac.cc",
        "cpp/mac/sha_arm64.cc",
        "cpp/mac/sha_x64.cc"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_DISABLE_CPP_EXCEPTIONS",
        "NODE_ADDON_API_DISABLE_DEPRECATED",
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"
      ],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-Wall", "-Wextra"],
      "conditions": [
        ["OS=='linux'", {"ldflags": ["-s", "-Wl,--as-needed"]}]
      ],
      "xcode_settings": {
        "GCC_OPTIMIZATION_LEVEL": "3",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0"
      }
    }
  ]
}
