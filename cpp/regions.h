#pragma once

#include <node_api.h>

#include <cstddef>
#include <cstdint>

namespace bloom {

// The ArrayBuffers that hold cells, by handle. The library never lets one reach its users, so none
// is detached or resized.
//
// The references are weak, and the table finds dead ones by looking rather than through
// finalizers. Finalizers wait for the event loop, so a synchronous loop would pile them up.
class Regions {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  explicit Regions(napi_env env) : env_(env) {}
  Regions(const Regions&) = delete;
  Regions& operator=(const Regions&) = delete;
  ~Regions();

  // Returns kNone if memory ran out.
  uint32_t add(napi_value buffer, void* data, size_t bytes);

  // Null unless the region is alive and has `count` items from index `at`. A region that is found
  // stays alive until the current call returns.
  template <class T>
  T* find(uint32_t handle, uint32_t at, uint64_t count) const {
    if (handle >= capacity_) return nullptr;
    const Entry& entry = entries_[handle];
    if ((at + count) * sizeof(T) > entry.bytes || !alive(entry)) return nullptr;
    return static_cast<T*>(entry.data) + at;
  }

 private:
  struct Entry {
    napi_ref reference;
    void* data;
    size_t bytes;
    uint32_t nextFree;
  };

  bool alive(const Entry& entry) const {
    napi_value value = nullptr;
    return entry.reference != nullptr &&
           napi_get_reference_value(env_, entry.reference, &value) == napi_ok && value != nullptr;
  }
  void release(uint32_t handle);
  void replenish();

  napi_env env_;
  // Not a std::vector, whose growth needs a newer libstdc++ than the binaries may ask for.
  Entry* entries_ = nullptr;
  uint32_t capacity_ = 0;
  uint32_t firstFree_ = kNone;
};

}  // namespace bloom
