#include "text_operations.h"

#include "state.h"

namespace bloom {
namespace {

constexpr size_t kMacBytes = 16, kMacCharacters = 22;
static_assert((kMaxStampBytes * 4 + 2) / 3 + 1 + kMacCharacters <= kKeyBytes);

// The text lies in `keys` on its way in and out.
napi_value stringOf(napi_env env, const Workspace& w, size_t characters) {
  napi_value text = nullptr;
  napi_create_string_latin1(env, reinterpret_cast<const char*>(w.keys), characters, &text);
  return text;
}

bool readArgument(napi_env env, napi_callback_info info, Workspace& w, size_t* characters) {
  napi_value text;
  size_t count = 1;
  // The text is read as UTF-8. Reading it as Latin-1 would cut other characters down to characters
  // of the base64url alphabet.
  return napi_get_cb_info(env, info, &count, &text, nullptr, nullptr) == napi_ok &&
         napi_get_value_string_utf8(env, text, reinterpret_cast<char*>(w.keys), kKeyBytes,
                                    characters) == napi_ok;
}

void decode(const State& state, size_t characters) {
  Workspace& w = *state.workspace;
  const bool fits = characters * 3 / 4 <= kMaxStampBytes;
  w.length = static_cast<uint32_t>(fits ? state.kernels->text->fromText(w.keys, characters, w.wire)
                                        : kNotText);
}

// Returns null unless there is at least one secret and the CPU has SHA instructions.
Secret* secretsOf(const State& state) {
  const Workspace& w = *state.workspace;
  if (state.compress == nullptr || w.count == 0) return nullptr;
  return state.regions.find<Secret>(w.secrets, 0, w.count);
}

// A MAC stays on the stack, because the right MAC for a forged text is a secret too.
struct Mac {
  uint8_t text[kMacCharacters + kSlack];

  Mac(const State& state, const Secret& secret, size_t characters) {
    uint8_t digest[kDigestBytes + kSlack] = {};
    hmac(state.compress, secret, state.workspace->keys, characters, digest);
    state.kernels->text->toText(digest, kMacBytes, text);
  }
};

}  // namespace

napi_value toText(napi_env env, napi_callback_info) {
  const State& state = stateOf(env);
  Workspace& w = *state.workspace;
  if (w.length > kMaxStampBytes) return outOfRange(env);
  return stringOf(env, w, state.kernels->text->toText(w.wire, w.length, w.keys));
}

napi_value fromText(napi_env env, napi_callback_info info) {
  const State& state = stateOf(env);
  size_t characters;
  if (!readArgument(env, info, *state.workspace, &characters)) return outOfRange(env);
  decode(state, characters);
  return nullptr;
}

napi_value prepareSecrets(napi_env env, napi_callback_info) {
  const State& state = stateOf(env);
  Secret* const secrets = secretsOf(state);
  if (secrets == nullptr) return outOfRange(env);
  for (size_t i = 0; i < state.workspace->count; ++i) prepareSecret(state.compress, secrets + i);
  return nullptr;
}

napi_value toSignedText(napi_env env, napi_callback_info) {
  const State& state = stateOf(env);
  Workspace& w = *state.workspace;
  const Secret* const secrets = secretsOf(state);
  if (secrets == nullptr || w.length > kMaxStampBytes) return outOfRange(env);
  const size_t characters = state.kernels->text->toText(w.wire, w.length, w.keys);
  w.keys[characters] = '.';
  std::memcpy(w.keys + characters + 1, Mac(state, *secrets, characters).text, kMacCharacters);
  return stringOf(env, w, characters + 1 + kMacCharacters);
}

napi_value fromSignedText(napi_env env, napi_callback_info info) {
  const State& state = stateOf(env);
  Workspace& w = *state.workspace;
  const Secret* const secrets = secretsOf(state);
  size_t whole;
  if (secrets == nullptr || !readArgument(env, info, w, &whole)) return outOfRange(env);
  w.length = static_cast<uint32_t>(kNotText);
  if (whole <= kMacCharacters || w.keys[whole - kMacCharacters - 1] != '.') return nullptr;
  const size_t characters = whole - kMacCharacters - 1;
  for (size_t i = 0; i < w.count; ++i) {
    // Compare the MACs as text, because a decoder would accept several spellings of one MAC.
    if (sameBytes(Mac(state, secrets[i], characters).text, w.keys + characters + 1,
                  kMacCharacters)) {
      decode(state, characters);
      break;
    }
  }
  return nullptr;
}

}  // namespace bloom
