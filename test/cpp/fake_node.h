// As much of Node-API as the operations and the regions call, with a collector that the test runs.
#pragma once

#include <node_api.h>

#include <cstdlib>
#include <cstring>
#include <map>
#include <string>

// A buffer, a string or a function.
struct napi_value__ {
  bool collected = false;
  std::string text;
  napi_callback callback = nullptr;
};

struct napi_ref__ {
  napi_value value;
};

struct napi_env__ {
  void* instance = nullptr;
  napi_value__ argument, result;
  std::map<std::string, napi_value__> functions;
  size_t thrown = 0, references = 0;
};

extern "C" {

napi_status napi_get_instance_data(node_api_basic_env env, void** data) {
  return *data = env->instance, napi_ok;
}
napi_status napi_throw_range_error(napi_env env, const char*, const char*) {
  return ++env->thrown, napi_ok;
}
napi_status napi_open_handle_scope(napi_env, napi_handle_scope*) { return napi_ok; }
napi_status napi_close_handle_scope(napi_env, napi_handle_scope) { return napi_ok; }
napi_status napi_define_properties(napi_env, napi_value, size_t, const napi_property_descriptor*) {
  return napi_ok;
}
napi_status napi_set_named_property(napi_env, napi_value, const char*, napi_value) {
  return napi_ok;
}

napi_status napi_create_reference(napi_env env, napi_value value, uint32_t, napi_ref* result) {
  ++env->references;
  return *result = new napi_ref__{value}, napi_ok;
}

napi_status napi_delete_reference(napi_env env, napi_ref reference) {
  if (reference == nullptr) std::abort();
  --env->references;
  return delete reference, napi_ok;
}

napi_status napi_get_reference_value(napi_env, napi_ref reference, napi_value* result) {
  return *result = reference->value->collected ? nullptr : reference->value, napi_ok;
}

napi_status napi_create_function(napi_env env, const char* name, size_t, napi_callback callback,
                                 void*, napi_value* result) {
  *result = &env->functions[name];
  return (*result)->callback = callback, napi_ok;
}

napi_status napi_get_cb_info(napi_env env, napi_callback_info, size_t*, napi_value* arguments,
                             napi_value*, void**) {
  return *arguments = &env->argument, napi_ok;
}

napi_status napi_create_string_latin1(napi_env env, const char* text, size_t length,
                                      napi_value* result) {
  env->result.text.assign(text, length);
  return *result = &env->result, napi_ok;
}

napi_status napi_get_value_string_utf8(napi_env, napi_value value, char* out, size_t room,
                                       size_t* length) {
  *length = value->text.copy(out, room - 1);
  return out[*length] = 0, napi_ok;
}

}  // extern "C"
