// An everyday design: bytes go through a FIFO and a serial line, and are multiplied and summed as they arrive.
// Every register has a first value, so that simulators with four values and with two agree.

module fifo #(parameter DEPTH = 12) (
  input clock, input reset_n, input push, input pop, input [7:0] data, output [7:0] head, output full, output empty
);
  reg [7:0] cells [0:DEPTH - 1];
  reg [3:0] back = 0, front = 0, count = 0;
  integer k;
  initial for (k = 0; k < DEPTH; k = k + 1) cells[k] = k;
  assign full = count == DEPTH, empty = count == 0, head = cells[front];
  wire writes = push && !full, reads = pop && !empty;
  always @(posedge clock) if (writes) cells[back] <= data;
  always @(posedge clock or negedge reset_n)
    if (!reset_n) {back, front, count} <= 0;
    else begin
      if (writes) back <= back == DEPTH - 1 ? 0 : back + 1;
      if (reads) front <= front == DEPTH - 1 ? 0 : front + 1;
      count <= count + writes - reads;
    end
endmodule

// Two clocks to a bit: a start bit, eight of data, and a stop bit.
module transmitter (input clock, input reset_n, input start, input [7:0] data, output line, output idle);
  reg [8:0] bits = 9'h1ff;
  reg [4:0] left = 0;
  assign line = bits[0], idle = left == 0;
  always @(posedge clock or negedge reset_n)
    if (!reset_n) {bits, left} <= {9'h1ff, 5'd0};
    else if (!idle) begin
      left <= left - 1;
      if (left[0]) bits <= {1'b1, bits[8:1]};
    end else if (start) {bits, left} <= {data, 1'b0, 5'd20};
endmodule

module receiver (input clock, input reset_n, input line, output reg [7:0] data = 0, output valid);
  reg [4:0] phase = 0;
  assign valid = phase == 18;
  always @(posedge clock or negedge reset_n)
    if (!reset_n) phase <= 0;
    else case (phase)
      0: if (!line) phase <= 1;
      18: phase <= 0;
      default: phase <= phase + 1;
    endcase
  always @(posedge clock) if (phase[0] && phase > 1) data <= {line, data[7:1]};
endmodule

// `in` is a byte, a signed factor, a push, and eight bits that reset the design when all are 0.
module top (input clock, input [32:0] in, output [42:0] out);
  wire reset_n = |in[7:0];
  wire [7:0] head, received;
  wire full, empty, line, idle, valid;
  reg signed [31:0] sum = 0;
  fifo queue (clock, reset_n, in[8], idle, in[32:25], head, full, empty);
  transmitter send (clock, reset_n, !empty, head, line, idle);
  receiver take (clock, reset_n, line, received, valid);
  always @(posedge clock or negedge reset_n)
    if (!reset_n) sum <= 0;
    else if (valid) sum <= sum + $signed(in[24:9]) * $signed({received, head});
  assign out = {sum, received, full, empty, line};
endmodule
