// The hot calls that take or give a string: a stamp's text, with or without its MAC.
#pragma once

#include <node_api.h>

namespace bloom {

// The text of the wire's first `length` bytes.
napi_value toText(napi_env env, napi_callback_info info);
// Decodes its argument into the wire, and sets `length`.
napi_value fromText(napi_env env, napi_callback_info info);

// These work on the `count` keys in the region `secrets`, which never pass through the workspace.
napi_value prepareSecrets(napi_env env, napi_callback_info info);
// TEXT.MAC, under the first key.
napi_value toSignedText(napi_env env, napi_callback_info info);
// Decodes nothing unless one of the keys made the MAC.
napi_value fromSignedText(napi_env env, napi_callback_info info);

}  // namespace bloom
