--  Blocks, assignment, if, case, loops, exit, goto and return.
with Ada.Text_IO; use Ada.Text_IO;

procedure Statements is
   type Day is (Mon, Tue, Wed, Thu, Fri, Sat, Sun);
   subtype Weekend is Day range Sat .. Sun;
   type Byte is range -128 .. 127;

   function Sign (N : Integer) return String is
   begin
      if N < 0 then
         return "negative";
      elsif N = 0 then
         return "zero";
      end if;
      return "positive";
   end Sign;

   function Collatz_Steps (Start : Positive) return Natural is
      N     : Positive := Start;
      Steps : Natural := 0;
   begin
      while N /= 1 loop
         N := (if N mod 2 = 0 then N / 2 else 3 * N + 1);
         Steps := Steps + 1;
      end loop;
      return Steps;
   end Collatz_Steps;

   Count : Natural := 0;
begin
   Put_Line (Sign (-4) & " " & Sign (0) & " " & Sign (9));
   Put_Line ("Collatz:" & Natural'Image (Collatz_Steps (27)));

   for D in reverse Day loop
      case D is
         when Mon | Wed  => Put ("a");
         when Thu .. Fri => Put ("b");
         when Weekend    => Put ("c");
         when others     => Put ("d");
      end case;
      Put (case D is when Mon .. Thu => '-', when Fri .. Sun => '+');
   end loop;
   New_Line;

   --  A loop may run to the very end of its type, or not at all.
   for B in Byte loop
      Count := Count + 1;
   end loop;
   for N in 1 .. 0 loop
      Count := 0;
   end loop;
   Put_Line ("Turns:" & Natural'Image (Count));

   --  The range is evaluated once.
   Count := 3;
   for N in 1 .. Count loop
      Count := Count + N;
   end loop;
   Put_Line ("Count:" & Natural'Image (Count));

   Search : for A in 1 .. 20 loop
      for B in A .. 20 loop
         for C in B .. 20 loop
            if A > 3 and then A**2 + B**2 = C**2 then
               Put_Line ("Triple:" & A'Image & B'Image & C'Image);
               exit Search;
            end if;
            exit when C**2 > A**2 + B**2;
         end loop;
      end loop;
   end loop Search;

   Outer : declare
      Count : Integer := 10;
   begin
      declare
         Count : constant Integer := Outer.Count + Statements.Count;
      begin
         Outer.Count := Count + 1;
      end;
      Put_Line ("Hidden:" & Integer'Image (Count));
   end Outer;

   <<Again>>
   Count := Count - 2;
   if Count > 2 then
      goto Again;
   end if;
   for N in 1 .. 5 loop
      if N mod 2 = 0 then
         goto Continue;
      end if;
      Put (Integer'Image (N * Count));
      <<Continue>>
   end loop;
   New_Line;

   Put_Line (Boolean'Image ((for all N in 1 .. 5 => N * N >= N)));
   Put_Line (Boolean'Image ((for some N in 1 .. 5 => N * N = 8)));
   if Count = 1 then
      return;
   end if;
   Put_Line ("not reached");
end Statements;
