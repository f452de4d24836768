// A device with one byte of memory at the address 0x50. It stretches the clock after each byte.
module device (inout scl, inout sda);
    reg pulls_data = 0, pulls_clock = 0, is_listening = 0, is_first = 0, is_read = 0;
    reg [7:0] shifted = 0, memory = 0;
    integer count = 0, stops = 0;
    assign sda = pulls_data ? 1'b0 : 1'bz;
    assign scl = pulls_clock ? 1'b0 : 1'bz;

    always @(negedge sda) if (scl === 1) begin {is_listening, is_first, is_read} = 3'b110; count = 0; end
    always @(posedge sda) if (scl === 1 && $time > 0) begin is_listening = 0; stops = stops + 1; end
    always @(posedge scl) begin
        if (count < 8) shifted = {shifted, sda};
        else if (sda) is_listening = 0;
        count = count + 1;
    end
    always @(negedge scl) begin
        #1 pulls_data = 0;
        if (is_listening && count == 8) begin
            if (is_first) {is_listening, is_read, pulls_data} = {shifted[7:1] == 7'h50, shifted[0], shifted[7:1] == 7'h50};
            else if (!is_read) {memory, pulls_data} = {shifted, 1'b1};
            is_first = 0;
            pulls_clock = 1;
            #333 pulls_clock = 0;
        end else begin
            count = count % 9;
            pulls_data = is_listening && is_read && !memory[7 - count];
        end
    end
endmodule

module bench;
    localparam START = 0, WRITE = 1, READ = 2, STOP = 3;
    reg clk = 0, valid = 0;
    reg [1:0] command = 0;
    reg [7:0] data = 0;
    wire [7:0] received;
    wire scl, sda, ready, acknowledged;
    pullup (scl);
    pullup (sda);
    i2c master (clk, 1'b0, scl, sda, valid, command, data, 1'b1, ready, received, acknowledged);
    device memory (scl, sda);
    always #5 clk = !clk;
    initial #1000000 $fatal(1, "stuck");

    task run(input [1:0] what, input [7:0] value, input is_acknowledged);
        begin
            @(negedge clk) {valid, command, data} = {1'b1, what, value};
            @(negedge clk) valid = 0;
            while (!ready) @(negedge clk);
            if (what == WRITE && acknowledged !== is_acknowledged) $fatal(1, "the answer to %h is wrong", value);
        end
    endtask

    initial begin
        run(START, 0, 0); run(WRITE, 8'hA2, 0); run(STOP, 0, 0);
        run(START, 0, 0); run(WRITE, 8'hA0, 1); run(WRITE, 8'h6D, 1);
        run(START, 0, 0); run(WRITE, 8'hA1, 1); run(READ, 0, 0);
        if (received !== 8'h6D) $fatal(1, "read %h", received);
        run(STOP, 0, 0);
        if (memory.stops == 2 && scl && sda) $display("passed");
        $finish;
    end
endmodule
