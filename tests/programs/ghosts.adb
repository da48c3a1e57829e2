--  Ghost code exists only for assertions, which are not checked by default.
with Ada.Text_IO; use Ada.Text_IO;

procedure Ghosts is
   Zero : Integer := 0;

   type Counts is array (1 .. 2) of Integer;
   History : Counts := (others => 1 / Zero) with Ghost;
   Calls : Integer := 0;
   pragma Ghost;
   Real : Integer := 1;

   function Is_Sound return Boolean with Ghost;

   function Is_Sound return Boolean is
   begin
      return History (1) = Calls;
   end Is_Sound;

   procedure Trace (Step : Positive) with Ghost is
   begin
      Put_Line ("ghost procedure");
   end Trace;

   package Model with Ghost is
      Total : Integer := 0;
   end Model;

   package body Model is
   begin
      Put_Line ("ghost package");
   end Model;

   generic
      with function Holds return Boolean;
   procedure Lemma with Ghost;

   procedure Lemma is
   begin
      Put_Line ("ghost instance " & Boolean'Image (Holds));
   end Lemma;

   procedure Sound_Lemma is new Lemma (Is_Sound);

   procedure Marked_Inside is
      pragma Ghost;
   begin
      Put_Line ("ghost by a pragma");
   end Marked_Inside;
begin
   Sound_Lemma;
   Marked_Inside;
   Calls := Calls / Zero;
   History (Zero) := 1;
   Model.Total := 1 / Zero;
   Trace (Zero);
   pragma Assert (Is_Sound);
   Real := Real + 1;
   Put_Line ("only this:" & Integer'Image (Real));
end Ghosts;
