#pragma once

// What JavaScript passes to the addon's functions.

#include <napi.h>

#include <string>

#include "rcl_handle.h"

using Arguments = const Napi::CallbackInfo&;

inline void* pointer_in(const Napi::Value& handle) {
  void* pointer = rclnodejs::RclHandle::Unwrap(handle.As<Napi::Object>())->ptr();
  if (pointer == nullptr) throw std::runtime_error("the handle has been released");
  return pointer;
}

inline uint32_t number_in(const Napi::Value& value) { return value.As<Napi::Number>().Uint32Value(); }

inline std::string text_in(const Napi::Value& value) { return value.As<Napi::String>().Utf8Value(); }
