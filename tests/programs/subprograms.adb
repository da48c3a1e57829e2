--  Nesting, recursion, parameter modes, defaults and overloading.
with Ada.Text_IO; use Ada.Text_IO;

procedure Subprograms is
   subtype Digit is Integer range 0 .. 9;
   type Money is delta 0.01 digits 9;

   function Is_Odd (N : Natural) return Boolean;
   function Is_Even (N : Natural) return Boolean is (N = 0 or else Is_Odd (N - 1));
   function Is_Odd (N : Natural) return Boolean is (N /= 0 and then Is_Even (N - 1));

   --  Each call has its own Total, which the innermost procedure reaches two levels up.
   function Nest (Depth : Natural) return Natural is
      Total : Natural := Depth;

      procedure Middle (Factor : Natural) is
         procedure Inner is
         begin
            if Depth > 0 then
               declare
                  Below : constant Natural := Nest (Depth - 1);
               begin
                  Total := Total + Factor * Below;
               end;
            end if;
            Total := Total + 1;
         end Inner;
      begin
         Inner;
      end Middle;
   begin
      Middle (2);
      Middle (3);
      return Total;
   end Nest;

   procedure Swap (Left, Right : in out Integer) is
      Former : constant Integer := Left;
   begin
      Left := Right;
      Right := Former;
   end Swap;

   procedure Set (Item : out Integer; To : Integer := 42; Then_Raise : Boolean := False) is
   begin
      Item := To;
      if Then_Raise then
         raise Program_Error;
      end if;
   end Set;

   procedure Double (Amount : in out Money) is
   begin
      Amount := 2 * Amount;
   end Double;

   function Next (Counter : in out Integer) return Integer is
   begin
      Counter := Counter + 1;
      return Counter;
   end Next;

   function Stars (Count : Natural) return String is
   begin
      return Result : String (1 .. Count) := (others => '*') do
         if Count < 3 then
            return;
         end if;
         Result (2) := '-';
      end return;
   end Stars;

   function Kind (Item : Integer) return String is ("integer");
   function Kind (Item : Money) return String is ("money");
   function Zero return Integer is (0);
   function Zero return Boolean is (False);

   type Action is access function (N : Natural) return Boolean;
   Tests : constant array (1 .. 2) of Action := (Is_Even'Access, Is_Odd'Access);

   A : Integer := 1;
   B : Integer := 2;
   D : Digit := 5;
   F : Float := 1.25;
begin
   Put_Line (Boolean'Image (Is_Even (10)) & " " & Boolean'Image (Is_Odd (10)));
   Put_Line (Natural'Image (Nest (4)));
   Swap (Right => A, Left => B);
   Put_Line (A'Image & B'Image);
   Set (A);
   Set (To => 7, Item => B);
   Put_Line (A'Image & B'Image);

   --  A scalar is copied back only on a normal return, and is then checked.
   begin
      Set (A, 0, Then_Raise => True);
   exception
      when Program_Error => Put_Line ("kept" & A'Image);
   end;
   begin
      Set (D, 10);
   exception
      when Constraint_Error => Put_Line ("kept" & D'Image);
   end;

   Double (Money (F));
   Put_Line (F'Image);
   A := Next (B);
   Put_Line (A'Image & B'Image);
   Put_Line (Kind (1) & " " & Kind (1.0) & Integer'Image (Zero) & " " & Boolean'Image (Zero));
   Put_Line (Stars (2) & ' ' & Stars (4));
   for Test of Tests loop
      Put_Line (Boolean'Image (Test (7)));
   end loop;
end Subprograms;
