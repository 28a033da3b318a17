#pragma once

#include <atomic>
#include <functional>
#include <thread>
#include <utility>

#include "ros.h"

// Waits for changes of the graph on a thread of its own. Polling will not do: Cyclone DDS times even a wait of zero by
// the wall clock, so a step back at the wrong moment would block the caller for as long.
class GraphWatch {
 public:
  // `on_change` is called on that thread, and not again before the change has been taken.
  GraphWatch(const void* node, void* context, std::function<void()> on_change)
      : guard_(ros_.graph_guard_of(node)), on_change_(std::move(on_change)) {
    if (ros_.init_wait_set(&wait_set_, 0, 1, 0, 0, 0, 0, context, ros_.default_allocator()) != ros::kOk)
      throw std::runtime_error("the graph cannot be watched");
    thread_ = std::thread([this] { run(); });
  }

  ~GraphWatch() {
    is_stopping_ = true;
    ros_.trigger_guard(guard_);
    thread_.join();
    ros_.finish_wait_set(&wait_set_);
  }

  GraphWatch(const GraphWatch&) = delete;
  GraphWatch& operator=(const GraphWatch&) = delete;

  bool take_change() { return has_changed_.exchange(false); }

 private:
  void run() {
    while (!is_stopping_) {
      ros_.clear_wait_set(&wait_set_);
      ros_.add_guard(&wait_set_, guard_, nullptr);
      ros_.wait(&wait_set_, -1);
      if (!has_changed_.exchange(true)) on_change_();
    }
  }

  const ros::Functions& ros_ = ros::call();
  const void* guard_;
  const std::function<void()> on_change_;
  ros::Opaque wait_set_;
  std::atomic<bool> has_changed_{false};
  std::atomic<bool> is_stopping_{false};
  std::thread thread_;
};
