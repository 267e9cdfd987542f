// A sum of many doubles, with one rounding in all.
#pragma once

namespace exactmc {

// Each addition's rounding error is found exactly, by Knuth's two-sum, and kept aside. A long
// double would not do: it is only a double on Apple's processors and with Microsoft's conventions.
class Total {
 public:
  Total(double start = 0) : sum_(start) {}

  // Once the sum is infinite its error is NaN, and means nothing.
  operator double() const { return error_ == error_ ? sum_ + error_ : sum_; }

  void operator+=(double term) {
    const double sum = sum_ + term, term_taken = sum - sum_;
    error_ += (sum_ - (sum - term_taken)) + (term - term_taken);
    sum_ = sum;
  }
  void operator-=(double term) { *this += -term; }

 private:
  double sum_, error_ = 0;
};

}  // namespace exactmc
