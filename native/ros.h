#pragma once

// The part of ROS's C interface that the addon calls. It is the same from Humble on, so one binary serves them all.

#include <array>
#include <cstddef>
#include <cstdint>

#include "library.h"

namespace ros {

constexpr int kOk = 0;

// Humble's has 24 bytes, of which DDS uses these.
using Gid = std::array<uint8_t, 16>;

// Zeroed room for a struct that only ROS reads, and whose size differs between distros.
struct Opaque {
  std::array<void*, 64> words{};
};

struct Allocator {
  std::array<void*, 5> members;
};

struct SerializedMessage {
  uint8_t* buffer;
  size_t length;
  size_t capacity;
  Allocator allocator;
};

struct MessageInfo {
  int64_t source_timestamp;
  int64_t received_timestamp;
  // Not positive where the RMW does not number messages.
  int64_t publication_sequence_number;
  int64_t reception_sequence_number;
  const char* implementation;
  Gid publisher;
  Opaque rest;
};

struct LostStatus {
  size_t total_count;
  size_t total_count_change;
};

struct Subscription {
  const char* implementation;
  void* data;
};

struct QosProfile {
  int history;
  size_t depth;
  int reliability;
  int durability;
  std::array<uint64_t, 4> deadline_and_lifespan;
  int liveliness;
  std::array<uint64_t, 2> lease;
  bool avoid_ros_namespace_conventions;
};

using Callback = void (*)(const void* user_data, size_t count);

struct Functions {
  Library rcl{"librcl.so"};

  Allocator (*default_allocator)() = rcl.find("rcutils_get_default_allocator");
  void (*reset_error)() = rcl.find("rcutils_reset_error");

  void* (*rmw_node_of)(const void* node) = rcl.find("rcl_node_get_rmw_handle");
  Subscription* (*rmw_subscription_of)(const void* subscription) = rcl.find("rcl_subscription_get_rmw_handle");
  Subscription* (*create_subscription)(const void* node, const void* type, const char* topic, const QosProfile*,
                                       const Opaque* options) = rcl.find("rmw_create_subscription");
  int (*destroy_subscription)(void* node, Subscription*) = rcl.find("rmw_destroy_subscription");
  int (*set_message_callback)(Subscription*, Callback,
                              const void*) = rcl.find("rmw_subscription_set_on_new_message_callback");
  int (*take)(const Subscription*, SerializedMessage*, bool* taken, MessageInfo*,
              void*) = rcl.find("rmw_take_serialized_message_with_info");
  int (*init_event)(Opaque* event, const Subscription*, int type) = rcl.find("rmw_subscription_event_init");
  int (*set_event_callback)(Opaque* event, Callback, const void*) = rcl.find("rmw_event_set_callback");
  int (*take_event)(const Opaque* event, LostStatus*, bool* taken) = rcl.find("rmw_take_event");

  const void* (*graph_guard_of)(const void* node) = rcl.find("rcl_node_get_graph_guard_condition");
  int (*trigger_guard)(const void* guard) = rcl.find("rcl_trigger_guard_condition");
  int (*init_wait_set)(Opaque*, size_t subscriptions, size_t guards, size_t timers, size_t clients, size_t services,
                       size_t events, void* context, Allocator) = rcl.find("rcl_wait_set_init");
  int (*clear_wait_set)(Opaque*) = rcl.find("rcl_wait_set_clear");
  int (*add_guard)(Opaque*, const void* guard, size_t* index) = rcl.find("rcl_wait_set_add_guard_condition");
  int (*wait)(Opaque*, int64_t nanoseconds) = rcl.find("rcl_wait");
  int (*finish_wait_set)(Opaque*) = rcl.find("rcl_wait_set_fini");
};

// Never destroyed, since DDS's threads may still call back while the process exits.
inline const Functions& call() {
  static const auto* functions = new Functions();
  return *functions;
}

}  // namespace ros
