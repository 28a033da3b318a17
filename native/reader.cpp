#include "reader.h"

#include <chrono>

namespace {

constexpr double kNanosecondsPerMs = 1e6;

Reader& reader_at(const void* self) { return *static_cast<Reader*>(const_cast<void*>(self)); }

double epoch_ms() {
  return std::chrono::duration<double, std::milli>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace

Reader::Reader(uint32_t id, ros::Subscription& subscription, Dds dds, int lost_event, MessageQueue& queue)
    : id_(id), subscription_(subscription), dds_(dds), queue_(queue) {
  if (dds == Dds::kCyclone) mender_.emplace(subscription);
  // The RMW may call back from within this, holding a lock. That takes nothing, since the count starts at 1.
  if (ros_.set_message_callback(&subscription, on_message, this) != ros::kOk) {
    ros_.reset_error();
    throw std::runtime_error("this RMW cannot tell when a message arrives");
  }
  has_lost_event_ = ros_.init_event(&lost_event_, &subscription, lost_event) == ros::kOk &&
                    ros_.set_event_callback(&lost_event_, on_lost, this) == ros::kOk;
  if (!has_lost_event_) ros_.reset_error();
  take_all();
}

// The RMW holds one lock both to call back and to clear the callback, so none is running after this.
Reader::~Reader() {
  if (has_lost_event_) ros_.set_event_callback(&lost_event_, nullptr, nullptr);
  ros_.set_message_callback(&subscription_, nullptr, nullptr);
  queue_.remove(id_);
}

void Reader::take_if_due() {
  if (announcements_ > 0) take_all();
}

void Reader::on_message(const void* self, size_t /*count*/) {
  Reader& reader = reader_at(self);
  if (reader.announcements_++ > 0) return;
  if (reader.dds_ == Dds::kOther) {
    reader.queue_.interrupt();
  } else {
    reader.take_all();
  }
}

void Reader::on_lost(const void* self, size_t count) {
  Reader& reader = reader_at(self);
  reader.queue_.report_lost(reader.id_, count);
}

void Reader::take_all() {
  for (size_t served = announcements_; served > 0; served = announcements_ -= served) {
    while (take_one()) {
    }
  }
}

bool Reader::take_one() {
  ros::SerializedMessage serialized{nullptr, 0, 0, ros_.default_allocator()};
  ros::MessageInfo info{};
  bool is_taken = false;
  if (ros_.take(&subscription_, &serialized, &is_taken, &info, nullptr) != ros::kOk) ros_.reset_error();
  Message message;
  message.cdr.reset(serialized.buffer);
  if (!is_taken) return false;
  if (mender_) mender_->mend(info);
  message.size = serialized.length;
  message.publisher = info.publisher;
  message.sequence_number = std::max<int64_t>(0, info.publication_sequence_number);
  message.sent_at = static_cast<double>(info.source_timestamp) / kNanosecondsPerMs;
  message.received_at = epoch_ms();
  queue_.push(id_, std::move(message));
  return true;
}
