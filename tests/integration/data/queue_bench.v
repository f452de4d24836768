// Random words go through the queue between two unrelated clocks, with both sides waiting at random.
module bench;
    reg write_clk = 0, read_clk = 0, reset = 1, push = 0, pop = 0;
    integer write_time = 7, read_time = 11, pushed = 0, popped = 0, fulls = 0;
    reg [15:0] data = 0, sent [0:8191];
    wire [15:0] head;
    wire full, empty;
    dual_clock_queue queue (write_clk, reset, push, data, read_clk, reset, pop, full, head, empty);

    always #(write_time) write_clk = !write_clk;
    always #(read_time) read_clk = !read_clk;
    initial #100 reset = 0;
    initial #10000000 $fatal(1, "stuck");

    always @(posedge write_clk) if (!reset) begin
        if (push && !full) begin sent[pushed] = data; pushed = pushed + 1; end
        fulls = fulls + full;
        {push, data} <= $random;
        if (pushed % 500 == 499) write_time = 3 + {$random} % 20;
    end
    always @(posedge read_clk) if (!reset) begin
        if (pop && !empty) begin
            if (popped >= pushed || head !== sent[popped]) $fatal(1, "word %0d is wrong", popped);
            popped = popped + 1;
        end
        pop <= $random;
        if (popped == 5000 && fulls > 0) begin $display("passed"); $finish; end
    end
endmodule
