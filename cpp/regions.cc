#include "regions.h"

#include <cstdlib>

namespace bloom {

Regions::~Regions() {
  for (uint32_t handle = 0; handle < capacity_; ++handle) {
    if (entries_[handle].reference) napi_delete_reference(env_, entries_[handle].reference);
  }
  std::free(entries_);
}

uint32_t Regions::add(napi_value buffer, void* data, size_t bytes) {
  if (firstFree_ == kNone) replenish();
  napi_ref reference;
  if (firstFree_ == kNone || napi_create_reference(env_, buffer, 0, &reference) != napi_ok) {
    return kNone;
  }
  const uint32_t handle = firstFree_;
  firstFree_ = entries_[handle].nextFree;
  entries_[handle] = {reference, data, bytes, kNone};
  return handle;
}

void Regions::release(uint32_t handle) {
  entries_[handle] = {nullptr, nullptr, 0, firstFree_};
  firstFree_ = handle;
}

// Frees the entries of collected regions, and doubles the table if that frees under half of it, so
// that the sweep costs a constant for each region added.
void Regions::replenish() {
  constexpr uint32_t kFirstCapacity = 256;
  constexpr uint32_t kLargestCapacity = 1u << 26;

  napi_handle_scope scope;
  if (napi_open_handle_scope(env_, &scope) != napi_ok) return;
  uint32_t freed = 0;
  for (uint32_t handle = 0; handle < capacity_; ++handle) {
    if (alive(entries_[handle])) continue;
    napi_delete_reference(env_, entries_[handle].reference);
    release(handle);
    ++freed;
  }
  napi_close_handle_scope(env_, scope);
  if (freed > capacity_ / 2 || capacity_ >= kLargestCapacity) return;

  const uint32_t larger = capacity_ == 0 ? kFirstCapacity : capacity_ * 2;
  void* moved = std::realloc(entries_, larger * sizeof(Entry));
  if (moved == nullptr) return;
  entries_ = static_cast<Entry*>(moved);
  while (capacity_ < larger) release(capacity_++);
}

}  // namespace bloom
