// Behavioural Verilog: synthesise it first, as docs/libraries/circuits.md shows.
module counter(input clock, input reset, input enable, output reg [3:0] count);
  always @(posedge clock)
    if (reset) count <= 0;
    else if (enable) count <= count + 1;
endmodule
