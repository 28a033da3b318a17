#pragma once

// What JavaScript passes to the addon's functions.

#include <napi.h>

#include <string>

#include "rcl_handle.h"
#include "ros.h"

using Arguments = const Napi::CallbackInfo&;

inline void* pointer_in(const Napi::Value& handle) {
  void* pointer = rclnodejs::RclHandle::Unwrap(handle.As<Napi::Object>())->ptr();
  if (pointer == nullptr) throw std::runtime_error("the handle has been released");
  return pointer;
}

inline uint32_t number_in(const Napi::Value& value) { return value.As<Napi::Number>().Uint32Value(); }

inline std::string text_in(const Napi::Value& value) { return value.As<Napi::String>().Utf8Value(); }

inline bool flag_in(const Napi::Value& value) { return value.As<Napi::Boolean>(); }

inline ros::QosProfile qos_in(const Napi::Object& policies) {
  const auto number = [&](const char* key) { return static_cast<int>(number_in(policies.Get(key))); };
  const auto duration = [&](const char* key) {
    const auto nanoseconds =
        static_cast<uint64_t>(policies.Has(key) ? policies.Get(key).As<Napi::Number>().Int64Value() : 0);
    return ros::Duration{nanoseconds / 1'000'000'000, nanoseconds % 1'000'000'000};
  };
  return {number("history"),
          number_in(policies.Get("depth")),
          number("reliability"),
          number("durability"),
          duration("deadline"),
          duration("lifespan"),
          number("liveliness"),
          duration("lease"),
          flag_in(policies.Get("avoidRosNameSpaceConventions"))};
}

// `NativeTopic` in native.ts, from the argument `first` on.
inline ros::Topic topic_in(Arguments arguments, size_t first) {
  const void* (*type)() = Library(text_in(arguments[first + 1])).find(text_in(arguments[first + 2]));
  return {pointer_in(arguments[first]), type(), text_in(arguments[first + 3]),
          qos_in(arguments[first + 4].As<Napi::Object>())};
}
